"""Speed and scaling, each beside a baseline measured in the same run."""
