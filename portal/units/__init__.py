"""What submissions and holdings share: units, their amendments, codes, previews and finding aids.

It is no app, has no route, and knows neither of the two.
"""
