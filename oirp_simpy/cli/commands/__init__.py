"""One module per command, each with `add_parser(commands)`. Heavy imports wait until a command runs."""
