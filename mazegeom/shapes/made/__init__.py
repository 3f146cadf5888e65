"""A plan made into shapes of the CAD kernel: upright, finished with a draft and a rim, or wrapped on a cylinder."""
