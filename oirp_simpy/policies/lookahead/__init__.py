"""The LOOKAHEAD strategy. docs/lookahead.md explains it. Private: ask for the policy by name."""
