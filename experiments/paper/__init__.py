"""The paper's tables and figures, computed afresh and set beside the published ones."""
