"""The `sweep-sinter` command, one file for each subcommand."""
