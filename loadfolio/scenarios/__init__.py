"""The futures that all meters share, and each model's paths through them."""
