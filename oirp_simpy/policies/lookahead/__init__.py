"""The LOOKAHEAD strategy. docs/background/lookahead.md explains it. Private: ask for the policy by name."""
