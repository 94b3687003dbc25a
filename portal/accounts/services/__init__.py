"""The changes to people, invitations, tokens and agreements. Each raises `Refused` where it says no."""
