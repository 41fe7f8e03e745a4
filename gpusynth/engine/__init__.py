"""The loop that the patch-based methods share: describe, match, vote, go finer. Private."""
