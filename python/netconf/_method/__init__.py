"""The paper's three steps: `coupling`, `significance` and `fdr`. `analyse` runs them."""
