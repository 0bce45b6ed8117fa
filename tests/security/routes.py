"""Who may read and who may write through each route. A new route needs a line here, by its URL name.

It is written from what each role is for, and shares nothing with the permissions that it checks.
"""

from dataclasses import dataclass

from tests.security.world import ROLES

NOBODY = frozenset()
ACCOUNTS = frozenset(ROLES)
ANYONE = ACCOUNTS | {"anonymous"}
ADMIN = frozenset({"admin"})
ENGINEERS = ADMIN | {"engineer"}
APPROVERS = ADMIN | {"approver"}
LOGGERS = ENGINEERS | {"operator"}  # whose section it is, unlike the "other operator"
IMPORTERS = LOGGERS | {"other operator"}
REPORTERS = ENGINEERS | APPROVERS
STAFF = IMPORTERS | {"viewer", "approver"}
REPORT_READERS = STAFF | {"ministry"}


@dataclass(frozen=True)
class Access:
    """`read` is for GET and `write` for other methods. None: those must change nothing, and count as reading.

    `of` names the model whose first row fills the address, where the view has no queryset to tell.
    """

    read: frozenset
    write: frozenset | None = None
    of: str = ""


def each(names, *access, **options):
    return dict.fromkeys(names.split(), Access(*access, **options))


def lists(prefixes):
    return {f"api-{prefix}-list": Access(STAFF) for prefix in prefixes.split()}


def resources(prefixes, read, write=None):
    views = ("list", "detail")
    return {f"api-{prefix}-{view}": Access(read, write) for prefix in prefixes.split() for view in views}


def admin_pages(models, read, write=NOBODY, app="pipelines"):
    table = {}
    for model in models.split():
        name = f"admin:{app}_{model}"
        table |= each(f"{name}_changelist {name}_history", read)
        table |= each(f"{name}_add {name}_delete", write, write) | each(f"{name}_change", read, write)
    return table


PAGES = {
    **each("healthz readiness sign-in language first-run", ANYONE, ANYONE),
    **each("manual manual-page", ANYONE),
    **each("sign-out admin:logout preferences password test-message token-new", ACCOUNTS, ACCOUNTS),
    **each("subscription-remove", NOBODY, ACCOUNTS, of="Subscription"),
    **each("token-revoke", NOBODY, ACCOUNTS, of="Token"),
    **each("subscription-new", NOBODY, STAFF),
    **each("metrics alerts cleanings section section-savings section-model section-review", STAFF),
    **each("pumps potential section-lineups section-norms section-breakdown", STAFF),
    **each("calculators calculator-cleaning calculator-potential calculator-ideal", STAFF),
    **each("overview", REPORT_READERS),  # which sends a ministry reader on to the reports
    **each("section-pumps", STAFF, ENGINEERS),
    **each("log", IMPORTERS),
    **each("section-log section-log-day section-log-stations", STAFF, LOGGERS),
    **each("section-log-preview", NOBODY, LOGGERS),
    **each("alert", STAFF, LOGGERS, of="Alert"),
    **each("alert-plan", ENGINEERS, ENGINEERS, of="Alert"),
    **each("alert-accept", NOBODY, ENGINEERS, of="Alert"),
    **each("cleaning", STAFF, of="Cleaning"),
    **each("new-section cleaning-log cleaning-plan ruling-new period-new", ENGINEERS, ENGINEERS),
    **each("cleaning-correct cleaning-cancel", ENGINEERS, ENGINEERS, of="Cleaning"),
    **each("cleaning-start cleaning-finish", LOGGERS, LOGGERS, of="Cleaning"),
    **each("cleaning-launch", LOGGERS, LOGGERS),
    **each("section-set-up section-readings", STAFF),
    **each("table-workbook", NOBODY, ACCOUNTS),
    **each("set-up pump-curves", ENGINEERS),
    **each("section-settings section-retire pump-curve-new tariffs", ENGINEERS, ENGINEERS),
    **each("section-lines section-pipes section-stations section-units", ENGINEERS, ENGINEERS),
    **each("pump-curve", ENGINEERS, ENGINEERS, of="PumpType"),
    **each("pump-work", ENGINEERS, ENGINEERS, of="PumpEvent"),
    **each("people", ADMIN),
    **each("person-new messages channel-new", ADMIN, ADMIN),
    **each("person", ADMIN, ADMIN, of="Profile"),
    **each("channel", ADMIN, ADMIN, of="Destination"),
    **each("detection-confirm detection-dismiss", ENGINEERS, ENGINEERS, of="DetectedCleaning"),
    **each("period-correct period-end period-remove", ENGINEERS, ENGINEERS, of="MarkedPeriod"),
    **each("ruling-remove", ENGINEERS, ENGINEERS, of="Verdict"),
    **each("dismissal-remove", ENGINEERS, ENGINEERS, of="Dismissal"),
    **each("imports", IMPORTERS, IMPORTERS),
    **each("import import-progress import-file import-template import-practice", STAFF, of="Import"),
    **each("import-act", NOBODY, IMPORTERS, of="Import"),
    **each("tags", STAFF, ENGINEERS),
    **each("tag tag-new", ENGINEERS, ENGINEERS, of="Tag"),
    **each("sources", STAFF),
    **each("source source-new source-certificate", ADMIN, ADMIN, of="DataSource"),
    **each("source-read", NOBODY, ENGINEERS, of="DataSource"),
    **each("reports", REPORT_READERS, REPORTERS),
    **each("report report-file", REPORT_READERS, of="Report"),
    **each("report-archive", STAFF, of="Report"),
    **each("report-verify", NOBODY, STAFF, of="Report"),
    **each("report-revise", NOBODY, REPORTERS, of="Report"),
    **each("report-draft", STAFF, APPROVERS, of="Draft"),
    **each("report-order report-order-progress", STAFF, of="IssueOrder"),
    **each("report-draft-file", STAFF, of="Draft"),
    **each("report-draft-refresh report-draft-discard", NOBODY, REPORTERS, of="Draft"),
    **each("report-settings", STAFF),
    **each("report-setting", REPORTERS, REPORTERS, of="Signatory"),
}
API = {
    **each("api-root api-schema api-docs api-norms-plan api-lineups-cheapest", STAFF),
    **each("api-calculators-cleaning api-calculators-diameter api-calculators-ideal", STAFF),
    **each("api-calculators-potential", STAFF),
    **lists("actions days line-days saving-days saving-totals accumulated-savings cost-of-waiting"),
    **lists("potential norms pumps pump-states pump-gains lineups breakdown spans throttling balance-days"),
    **resources("alerts detected-cleanings models savings runs section-runs change-sets changes", STAFF),
    **resources("sections lines geometries stations pump-types pump-units pump-events", STAFF, ENGINEERS),
    **resources(
        "cleanings dismissals marked-periods verdicts rates enterprise annual-energy", STAFF, ENGINEERS
    ),
    **resources("line-readings energy-readings station-readings lab-samples", STAFF, LOGGERS),
    **resources("tags", STAFF, ENGINEERS),
    **resources("sources", STAFF),
    **lists("meter-gaps feed"),
    **resources("exports", STAFF),
    **each("api-samples-list", NOBODY, LOGGERS),
    **each("api-alerts-acknowledge", NOBODY, LOGGERS),
    **each("api-alerts-accept-proposal", NOBODY, ENGINEERS),
    **each("api-alerts-plan-cleaning api-detected-cleanings-confirm", NOBODY, ENGINEERS),
    **each("api-detected-cleanings-dismiss", NOBODY, ENGINEERS),
    **each("api-imports-list", STAFF, IMPORTERS),
    **each(
        "api-imports-detail api-imports-confirm api-imports-undo", STAFF, ENGINEERS
    ),  # of another's import
    **each("api-imports-file", STAFF),
    **resources("reports", REPORT_READERS),
    **each("api-reports-file", REPORT_READERS),
    **each("api-reports-archive api-reports-verification api-report-drafts-file", STAFF),
    **resources("report-drafts report-settings signatories approved-norms savings-targets", STAFF, REPORTERS),
    **each("api-report-drafts-issue", NOBODY, APPROVERS),
    **resources("report-orders", STAFF, APPROVERS),
}
ADMIN_SITE = {
    **each("admin:login", ANYONE, ANYONE),
    **each("admin:index admin:app_list admin:jsi18n admin:autocomplete admin:view_on_site", ENGINEERS),
    **each("admin:password_change admin:password_change_done", ENGINEERS, ENGINEERS),
    **admin_pages("section line geometry station pumptype pumpunit pumpevent", ENGINEERS, ENGINEERS),
    **admin_pages("linereading energyreading cleaning markedperiod dismissal verdict", ENGINEERS, ENGINEERS),
    **admin_pages("stationreading labsample tag", ENGINEERS, ENGINEERS),
    **admin_pages("rate enterprise annualenergy subscription", ENGINEERS, ENGINEERS),
    **admin_pages("sectionday lineday detectedcleaning energymodel saving savingday", ENGINEERS),
    **admin_pages("pumpday pumpstate pumpgain lineup breakdown", ENGINEERS),
    **admin_pages("balanceday reducedday spanday stationday", ENGINEERS),
    **admin_pages(
        "alert alertevent escalation message run sectionrun sectionstate changeset change", ENGINEERS
    ),
    **each("admin:pipelines_message_test", NOBODY, ENGINEERS),
    **admin_pages("import sourcefile draft issueorder report reportstanding draftedperiod", ENGINEERS),
    **admin_pages("reportsettings signatory approvednorm savingstarget", ENGINEERS, ENGINEERS),
    **admin_pages("columnmapping", ENGINEERS),
    **each("admin:pipelines_columnmapping_delete", ENGINEERS, ENGINEERS),
    **admin_pages("datasource rejection seentag metergap", ENGINEERS),
    **admin_pages("mailserver memo frozenpart stationstamp sampleblock tagclock watchedfile", ADMIN),
    **admin_pages("profile token destination", ADMIN, ADMIN),
    **each("admin:pipelines_destination_test", NOBODY, ADMIN, of="Destination"),
    **admin_pages("user group", ADMIN, ADMIN, app="auth"),
    **each("admin:auth_user_password_change", ADMIN, ADMIN),
    **admin_pages("accessattempt accesslog accessfailurelog", ADMIN, ADMIN, app="axes"),
    **each("admin:axes_accessattempt_add admin:axes_accesslog_add admin:axes_accessfailurelog_add", NOBODY),
    **each("admin:pipelines_enterprise_add", NOBODY),  # there is one already
}
ROUTES = PAGES | API | ADMIN_SITE
