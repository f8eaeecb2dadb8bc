"""Why an item's note or expiry is refused."""

from muhur.base.refusals import N_, NotFound, Refusal


class NoSuchItem(NotFound):
    message = N_("%(item)s is not on the list. It may have expired, or someone may have removed it.")


class ExpiryPassed(Refusal):
    message = N_("That time has passed. Choose a later one, or remove the item.")


class ExpiryTooLate(Refusal):
    message = N_("That is too far ahead. An item with no expiry stays for good.")


class TwoExpiries(Refusal):
    field = "last_day"
    message = N_("Choose either how long it stays or its last day.")


class TwoLists(Refusal):
    field = "name"
    message = N_("Either choose a list or name a new one.")


class NoList(Refusal):
    field = "list"
    message = N_("Choose a list, or name a new one.")
