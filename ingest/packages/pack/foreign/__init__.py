"""Packages of other systems that `pack` takes in: BagIt bags and Matterhorn METS packages."""
