"""One page for many monitors. It only reads from them, so no cot depends on it."""
