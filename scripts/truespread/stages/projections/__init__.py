"""The stages that `scenarios`, `change` and `constrained` add to a study of single runs."""
