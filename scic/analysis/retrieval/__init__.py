"""What the pixels say of the air and the cloud: clear sky, thin cirrus, height and stability."""
