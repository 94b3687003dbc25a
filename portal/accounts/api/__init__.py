"""The API for tokens, organisations, people and the log. It validates with the pages' forms."""

from ninja import Router

from portal.accounts.api import log, organisations, people, tokens

router = Router()
router.add_router("/tokens", tokens.router)
router.add_router("/organisations", organisations.router)
router.add_router("/people", people.router)
router.add_router("/log", log.router)
