"""The formats of hits. Each has `render(document)`, which yields text as the results arrive."""
