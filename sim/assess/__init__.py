"""Would set-back pay in this house? Answered from the home's own export."""
