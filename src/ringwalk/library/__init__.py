"""`ringwalk.sample` and what it returns: independent runs of one sampler on one target."""
