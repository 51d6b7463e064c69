"""The self-contained page that `--out` writes."""
