"""Would set-back pay in this house? `setback-sim assess` and the integration both ask here."""
