"""From 10,000 to 250,000 unknowns, the iterations of each kind grow by at most half."""

import unittest

import kinds
from solving import Host


class Sizes(unittest.TestCase):
    def test_each_kind(self):
        for name, (make, expected) in kinds.ALL.items():
            with self.subTest(name):
                counts = []
                for unknowns in (1e4, 2.5e5):
                    model = make(unknowns)
                    host = Host(model)
                    self.assertLess(host.error(model), 1e-3)
                    said = host.says("model", "preconditioner", "fallback")
                    self.assertEqual(said, f"{expected} none")
                    counts.append(host.solver.iterations)
                print(f"{name}: {expected}, {counts[0]} and {counts[1]} iterations", flush=True)
                self.assertLessEqual(max(counts), 50)
                self.assertLessEqual(counts[1], 1.5 * counts[0])


if __name__ == "__main__":
    unittest.main()
