"""Speed and memory, each figure beside its peer. All the shots are simulated."""
