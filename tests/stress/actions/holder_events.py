"""What happens to one holder's units."""

from decimal import Decimal

from investors.models import Investor
from lifecycle import certificates, successions
from lifecycle.distributors import ChangeOfDistributor
from lifecycle.forced import ForcedRedemption
from lifecycle.transfers import Gift
from tests.stress.actions.registry import Phase, action


def whole_account(world, **filters):
    """The terms of an event about all that an account holds."""
    account = world.pick_holding(**filters).account
    world.touch(*account.holdings.all())
    return {"account_id": account.pk, "company_key": world.market.company}


@action()
def give(world):
    holding = world.pick_holding()
    to = world.accounts[world.pick(["Bruno", "Dario"])]
    units = world.pick([None, Decimal(50)])
    world.touch((to.pk, holding.share_class_id))
    in_cash = world.pick(["tax in units", "tax in cash"]) == "tax in cash"
    world.happen(Gift(holding_id=holding.pk, to=to.pk, units=units, tax_in_cash=in_cash))


@action()
def change_distributor(world):
    terms = whole_account(world, account=world.accounts["Anna"])
    world.happen(ChangeOfDistributor(to=world.accounts["Anna at the bank"].pk, **terms))


@action()
def die(world):
    account = world.pick_holding().account
    world.touch(*account.holdings.all())
    world.happen(successions.Death(investor_id=account.holder_id, death_date=world.today))


@action(3, staple=True)
def divide_among_heirs(world):
    terms = whole_account(world, account__is_frozen=True)
    heirs = [world.accounts[name] for name in world.pick([("Dario",), ("Dario", "Bruno")])]
    shares = [successions.Share(account_id=heir.pk, parts=1) for heir in heirs]
    world.happen(successions.Division(shares=shares, **terms))


@action(1)
def force_redemption(world):
    terms = whole_account(world)
    Investor.objects.filter(accounts=terms["account_id"]).update(barred=True)
    world.happen(ForcedRedemption(**terms))


@action(1, Phase.NOTICE | Phase.CROWD)
def issue_a_certificate(world):
    holding = world.pick_holding(units__gt=0)
    units = world.pick([Decimal(10), holding.units])
    world.happen(certificates.Certification(holding_id=holding.pk, issued=[units]))


@action(1, staple=True, waits=True)
def return_certificates(world):
    holding = world.pick_holding(certificated_units__gt=0)
    returned = [each.pk for each in certificates.outstanding(holding)]
    world.happen(certificates.Certification(holding_id=holding.pk, returned=returned))
