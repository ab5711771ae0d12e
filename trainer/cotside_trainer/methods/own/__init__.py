"""A user's own network: a plain ``torch.nn.Module``, or a graph that was trained elsewhere."""
