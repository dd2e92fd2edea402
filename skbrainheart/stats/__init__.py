"""Statistical tests for brain-heart studies."""

from ._friedman import ClusterResult, friedman_cluster_test

__all__ = ["ClusterResult", "friedman_cluster_test"]
