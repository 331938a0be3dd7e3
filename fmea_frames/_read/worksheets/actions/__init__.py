"""What a table says beside its ratings: the actions, who does them by when, the controls, and the revised ratings."""
