"""The adapter between the dispatcher and a policy that plans trips and knows no rules."""
