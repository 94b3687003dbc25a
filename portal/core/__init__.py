"""What every part of the portal builds on: refusals, COPY, search folding, languages. It knows no app."""
