"""The subcommands of `ualbp`, a file each, and what they share."""
