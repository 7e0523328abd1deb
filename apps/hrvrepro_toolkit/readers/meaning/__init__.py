"""What a channel or column holds, judged by its name and its values."""
