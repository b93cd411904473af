"""From .mod text to equations, the one-lead, one-lag form and the steady state."""
