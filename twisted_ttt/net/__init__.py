"""What all connections share: limits, spacing, back-pressure and tracing."""
