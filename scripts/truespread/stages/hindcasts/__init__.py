"""The stages of a hindcast study, where they differ from those of single runs."""
