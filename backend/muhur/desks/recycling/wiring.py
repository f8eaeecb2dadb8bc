from muhur.base.disclosure import Shown
from muhur.base.feature import Contract, Erasure, Feature, Listener, MenuItem, Panel
from muhur.base.refusals import N_
from muhur.base.roles import RECORD_READERS, Role
from muhur.desks.recycling import api, pages, point_pages, rulings, staff_pages, views
from muhur.desks.recycling.models import Declaration, Point, PointCode, Ruling
from muhur.desks.recycling.rewards import REWARDS

FEATURE = Feature(
    routers=[api.router, pages.router, staff_pages.router, point_pages.router],
    listeners=[
        *(Listener(REWARDS, event, rulings.follow_declaration) for event in rulings.STATES),
        Listener(REWARDS, "RecyclingFraudConfirmed", rulings.follow_ban),
    ],
    menu=[
        MenuItem(N_("Recycling"), rulings.PAGE, order=40),
        MenuItem(N_("Recycling"), staff_pages.PAGE, staff_pages.DECLARATION_READERS, order=44),
        MenuItem(N_("Drop-off points"), point_pages.PAGE, point_pages.POINT_KEEPERS, order=45),
    ],
    panels=[
        Panel("recycling/panel.html", views.summary, order=40),
        Panel("recycling/staff_panel.html", views.summary, (*RECORD_READERS, Role.ARBITER), order=45),
    ],
    contracts=[Contract(REWARDS, has_standing=True)],
    erasure=Erasure(owned=[Declaration.person_id, Ruling.declaration_id], impersonal=[Point, PointCode]),
    disclosure=[
        Shown(Declaration, N_("Recycling declarations"), more=lambda one, _say: {"point": one.code.point.name}),
        Shown(Ruling, N_("Answers to recycling declarations")),
    ],
    words={
        "waste.paper": N_("Paper"),
        "waste.glass": N_("Glass"),
        "waste.plastic": N_("Plastic"),
        "waste.metal": N_("Metal"),
        "waste.electronic": N_("Electronic waste"),
        "declaration.waiting": N_("Waiting"),
        "declaration.approved": N_("Approved"),
        "declaration.rejected": N_("Rejected"),
        "declaration.fraud": N_("Fraud"),
        "declaration.void": N_("Void"),
        "recycling.reason.not_brought": N_("The waste was not brought"),
        "recycling.reason.not_recyclable": N_("The waste cannot be recycled here"),
        "recycling.reason.soiled": N_("The waste is soiled or mixed"),
        "recycling.reason.duplicate": N_("Declared twice by mistake"),
        "recycling.reason.banned": N_("The citizen is banned"),
        "recycling.reason.false_weight": N_("A false weight was declared on purpose"),
        "recycling.reason.padded_load": N_("The load was padded to weigh more"),
        "recycling.reason.claimed_twice": N_("The same waste was rewarded before"),
        "recycling.reason.taken_from_bin": N_("The waste was taken from the point's own bins"),
        "recycling.reason.other": N_("A reason that is not on our list"),
        "kind.recycling.declared": N_("Recycling declaration"),
        "kind.recycling.decided": N_("Decision on a declaration"),
        "kind.recycling.ban": N_("Recycling ban"),
        "result.approved": N_("Approved"),
        "result.rejected": N_("Rejected"),
        "result.reopened": N_("Reopened"),
        "notice.declaration_approved": N_("Your recycling declaration was approved, and the reward is yours."),
        "notice.declaration_rejected": N_("Your recycling declaration was rejected. There is no penalty."),
        "notice.declaration_fraud": N_("Staff have reported your recycling declaration as fraud."),
        "notice.declaration_reopened": N_("Your recycling declaration is open again, and waits for staff."),
        "notice.recycling_banned": N_("You are banned from recycling rewards. You can appeal within 30 days."),
        "revert.Banned": N_("This citizen is banned, so the declaration can only be rejected."),
        "revert.CitizenCapExceeded": N_(
            "That would pass the citizen's daily cap on rewards. Approve less, or approve it tomorrow."
        ),
        "revert.ApproverCapExceeded": N_(
            "That would pass your own daily cap on approvals. Ask a colleague, or approve it tomorrow."
        ),
        "revert.DeclarationAlreadyDecided": N_("This declaration has already been decided. Reload the page."),
        "revert.UnknownWasteType": N_("This type of waste is no longer rewarded."),
        "story.recycler": N_("A recycling reward, and a declaration that waits for staff"),
        "story.banned": N_("Banned from recycling rewards, and can still appeal"),
    },
)
