"""A test that fails a product whose conducted emissions are over the limit.

    pytest examples/python/test_product.py                     # passes
    PRODUCT=sim:supply pytest examples/python/test_product.py  # fails, and says where

PRODUCT may also be a recording or a radio, such as uhd:type=b200.
"""

import os

import emiscan

PRODUCT = os.environ.get("PRODUCT", "sim:supply-filtered")


def test_conducted_emissions_meet_class_b() -> None:
    scan = emiscan.scan(PRODUCT, limit="cispr32-b-mains")
    # An inconclusive scan is no pass either; the text gives the reasons.
    assert scan.passed, str(scan)
