"""What lies below the survey: traveltimes, curvature and anisotropy."""
