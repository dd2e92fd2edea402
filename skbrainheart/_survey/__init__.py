"""The page on the quality of a study's recordings. Its one public name is ``skbrainheart.quality_report``."""
