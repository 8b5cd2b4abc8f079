"""The `border` command: one module for each subcommand."""
