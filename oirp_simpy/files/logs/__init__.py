"""Logs of sales, gauge readings or deliveries."""
