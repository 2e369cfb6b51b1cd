"""The door: does a file fit what the lake holds, or is its unit, region, clock or climate another?"""
