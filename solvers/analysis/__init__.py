"""What explains a patrol: the parts of its reward, and simple patrols to set beside it."""
