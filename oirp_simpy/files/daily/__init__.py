"""A dispatcher's tables for one day: stock, orders and trucks."""
