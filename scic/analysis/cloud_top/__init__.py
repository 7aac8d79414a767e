"""The cloud-top layer, with the basic grid."""
