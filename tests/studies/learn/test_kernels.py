"""What a first run compiles ahead is what `learn` calls."""

import ftlearn
from ftlearn.studies.learn import kernels


def test_each_listed_kernel_is_called_with_the_listed_types():
    table = ftlearn.simulate_rows(ftlearn.read_model("example:csd"), 500, probability=0.3)
    ftlearn.learn(table)
    for kernel, types in (*kernels.of_confidence(), *kernels.of_search(), *kernels.of_cut_sets()):
        assert types in kernel.signatures, f"{kernel.__name__} takes {kernel.signatures}"
