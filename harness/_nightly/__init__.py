"""What an unattended run needs: a journal, a baseline, a history and a cluster."""
