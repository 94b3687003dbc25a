"""What an operator needs: health, metrics, checks of the configuration, backup and restore."""
