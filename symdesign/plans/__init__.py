"""Plans of N runs, and audits of anyone's design, each proven against the best design."""
