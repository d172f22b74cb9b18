"""Wholesale products, the forward curve, and spot prices in every scenario."""
