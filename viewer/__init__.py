"""Pictures and the interactive window."""
