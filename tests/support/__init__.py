"""What several tests share: independent oracles, specimens, and ways to damage them."""
