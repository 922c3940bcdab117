"""The stages of the pipeline, from files to files: one module for each rule. They hold no mathematics."""
