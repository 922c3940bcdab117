"""What a run will do, worked out before it starts. The rule files read it; nothing here loads data or the network."""
