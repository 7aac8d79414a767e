"""The four companion products, built on the chart's readers and classifier."""
