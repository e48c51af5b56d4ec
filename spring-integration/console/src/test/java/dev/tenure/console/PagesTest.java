package dev.tenure.console;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.console.internal.page.Routes;
import dev.tenure.console.internal.web.Route;
import dev.tenure.policy.Policy;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The pages' work, over HTTP. */
@Tag(Suite.LONG)
class PagesTest {
    private static final String POLICIES = """
            CREATE PURGE people AS SELECT * FROM patient WHERE left_on < now() - INTERVAL '2 years';
            CREATE PURGE vitals AS SELECT blood_pressure, weight FROM vital;
            CREATE RETAIN recent AS SELECT id, blood_pressure, taken_on FROM vital WHERE taken_on > now() - INTERVAL '1 year';
            CREATE SUBJECT vital (patient)""";

    /** Follows every link, and returns the addresses. */
    private static Set<String> crawl(Client client, Hospital hospital, String... starts) {
        Set<String> seen =
                new LinkedHashSet<>(Stream.of(starts).map(hospital::url).toList());
        Deque<String> open = new ArrayDeque<>(seen);
        while (!open.isEmpty()) {
            String url = open.remove();
            assertThat(client.open(url).status())
                    .as(() -> url + ": " + client.text())
                    .isEqualTo(200);
            assertThat(url + client.page().title()).doesNotContain("example");
            client.page().select("a").stream()
                    .map(a -> a.absUrl("href").replaceFirst("#.*", ""))
                    .filter(seen::add)
                    .forEach(open::add);
        }
        return seen;
    }

    @ParameterizedTest
    @EnumSource
    void everyLinkWorksAndHoldsErasuresAndSweepsDoWhatTheirPreviewsSaid(TestDatabase.Kind kind) {
        try (Hospital hospital = new Hospital(kind, List.of(), "tenure.console.query.timeout=1")) {
            hospital.write(entities -> entities.find(Hospital.Patient.class, "ada@example.org")
                    .allergies
                    .addAll(List.of("nuts", "nuts")));
            Client officer = Client.signedIn(hospital, "officer", "/tenure/");
            assertThat(officer.text()).contains("no table is policed yet", "patient");
            assertThat(crawl(officer, hospital, "/tenure/")).hasSize(11);

            hospital.db.execute(
                    "create table phone (patient varchar(255) references patient, number varchar(9), primary key (patient, number))",
                    "insert into phone values ('ada@example.org', '555')");
            hospital.tenure()
                    .sql(POLICIES.replace(
                            "SELECT * FROM patient", "SELECT * FROM patient JOIN phone ON phone.patient = email"));
            assertThat(officer.follow("Overview").text())
                    .contains("physical backups. disk snapshots", "are not covered");
            officer.follow("Later →");
            assertThat(officer.page().select(".chart li").eachAttr("title"))
                    .contains("June 2026: 3 rows, 0 snapshots", "May 2026: 0 rows, 0 snapshots");
            officer.follow("Tables").follow("phone").press("Find", "id", "ada@example.org, 555");
            assertThat(officer.text()).contains("2026-06-01", "\"people\" makes it due", "are not covered");

            assertThat(officer.follow("Tables").follow("patient_allergies").text())
                    .contains("2 equal rows", "nuts");
            String endless = IntStream.range(0, 24)
                    .mapToObj(i -> " JOIN vital v" + i + " USING (weight)")
                    .collect(Collectors.joining("", "SELECT count(*) FROM vital", ""));
            assertThat(officer.follow("Query").press("Run", "sql", endless).text())
                    .contains("stopped after 1 second");

            holdsAndErases(officer, hospital);
            assertThat(crawl(officer, hospital, "/tenure/", "/tenure/time-travel?date=2040-01-01"))
                    .anyMatch(url -> url.contains("/record"))
                    .anyMatch(url -> url.contains("/receipt?"));

            hospital.clock().set("2027-01-01");
            assertThat(officer.open("/tenure/receipts").text()).contains("waits for a sweep");
            assertThat(officer.open("/tenure/sweep").text()).contains("patient 1 the whole row people");
            assertThat(officer.press("Sweep now").status()).isEqualTo(400);
            assertThat(hospital.db.count("patient")).isEqualTo(2);
            officer.press("Sweep now", "sure", "on");
            assertThat(hospital.db.rows("select email from patient")).containsExactly("cem@example.org");
            assertThat(Client.signedIn(hospital, "viewer", "/tenure/receipts")
                            .follow("request 1")
                            .text())
                    .contains("complete", "left the database: 2 rows");
            hospital.db.execute("create materialized view mailing as select email from patient");
            assertThat(officer.open("/tenure/receipts").follow("request 1").text())
                    .contains("copies may remain", "materialized view mailing")
                    .doesNotContain("complete");
            assertThat(officer.follow("Ledger").text()).contains("hold-released", "reason settled", "archive-read");
            assertThat(officer.press("Check").text()).contains("the chain is whole");
            assertThat(officer.press("Check", "head", "f".repeat(64)).text()).contains("does not pass through");
        }
    }

    private static void holdsAndErases(Client officer, Hospital hospital) {
        String patients = officer.follow("Erasure").table("patient");
        assertThat(officer.press("Preview", "table", patients, "id", "nobody", "reason", "request 1")
                        .text())
                .contains("no live or deleted");
        assertThat(officer.press("Preview", "table", officer.table("vital"), "id", "one")
                        .text())
                .contains("no value of id");
        String before = hospital.db.everything();
        officer.press("Preview", "table", patients, "id", "ben@example.org");
        assertThat(officer.text()).contains("weight erasure", "retained by recent 2025-12-01");
        assertThat(officer.press("Erase").text()).contains("tick the box");
        assertThat(hospital.db.everything()).isEqualTo(before);

        Client admin = Client.signedIn(hospital, "admin", "/tenure/holds");
        assertThat(admin.press(
                                "Place the hold",
                                "table",
                                patients,
                                "id",
                                "ben@example.org",
                                "name",
                                "Akte Ü",
                                "reason",
                                "litigation")
                        .text())
                .contains("hold akte ü is in force on 2 rows");
        assertThat(officer.press("Erase", "sure", "on").text())
                .contains("no longer the one that you saw", "held by akte ü");
        assertThat(admin.press("Release the hold", "outcome", "settled").text()).contains("no hold is in force");
        assertThat(officer.press("Erase", "sure", "on").status()).isEqualTo(400);
        assertThat(hospital.db.count("patient")).isEqualTo(3);

        List<String> foreseen = officer.page().select(".listing tbody").eachText();
        officer.press("Erase", "sure", "on");
        assertThat(officer.page().select(".listing tbody").eachText())
                .as("the receipt")
                .isEqualTo(foreseen.subList(0, 2));
        assertThat(hospital.db.rows("select patient, blood_pressure, weight from vital where id = 2"))
                .containsExactly("null|132/92|null");
        hospital.write(entities -> entities.remove(entities.find(Hospital.Vital.class, 2L)));
    }

    @Test
    void eachRoleReachesOnlyItsOwnPagesAndStatements() {
        Map<String, String> allowed = Map.of(
                "clerk", "",
                "viewer", "/|/doctor|/documents|/report|/policies|/holds|/receipts?|/ledger.*",
                "reader",
                        "/|/doctor.*|/documents|/report|/export|/policies|/holds|/receipts?|/ledger.*|/tables.*|/record|/query|/time-travel",
                "admin", "/|/doctor|/documents|/report|/policies.*|/holds.*|/receipts?|/ledger.*|/erasure.*|/sweep");
        try (Hospital hospital = new Hospital(TestDatabase.Kind.H2, List.of())) {
            hospital.tenure().sql(POLICIES);
            hospital.write(entities -> entities.remove(entities.find(Hospital.Vital.class, 2L)));
            hospital.db.execute("create table spring_session (session_id varchar(36))");
            allowed.forEach((user, paths) -> {
                Client client = Client.signedIn(hospital, user, "/tenure/ledger");
                Map<String, String> tokens = client.page().select("input[name$=_csrf]").stream()
                        .collect(Collectors.toMap(e -> e.attr("name"), e -> e.val()));
                for (Route route : Routes.routes()) {
                    String url = hospital.url("/tenure" + route.path());
                    int status = (route.method().equals("GET") ? client.open(url) : client.post(url, tokens)).status();
                    assertThat(status)
                            .as(user + " " + route.method() + " " + route.path())
                            .isIn(route.path().matches(paths) ? List.of(200, 400, 404) : List.of(403));
                    assertThat(user.equals("reader") || !client.text().contains("example.org"))
                            .as(user + " sees a row at " + route.path())
                            .isTrue();
                }
            });

            Client admin = Client.signedIn(hospital, "admin", "/tenure/policies");
            for (String sql : List.of("SELECT ARCHIVE * FROM vital", "DROP PURGE vitals; PURGE people")) {
                assertThat(admin.press("Preview", "sql", sql).text())
                        .contains("takes only create and drop")
                        .doesNotContain("132/92");
            }
            assertThat(admin.follow("Policies")
                            .press("Drop vitals")
                            .press("Save", "sql", "DROP PURGE people")
                            .status())
                    .as("not what was previewed")
                    .isEqualTo(400);
            assertThat(admin.press("Back to editing")
                            .page()
                            .selectFirst("textarea")
                            .text())
                    .isEqualTo("DROP PURGE people");
            admin.follow("Policies").press("Change recent");
            admin.press(
                            "Preview",
                            "sql",
                            admin.page().selectFirst("textarea").wholeText().replace("1 year", "3 years"))
                    .press("Save");
            assertThat(hospital.tenure().policies())
                    .map(Policy::period)
                    .contains("P3Y")
                    .doesNotContain("P1Y");
            admin.press("Drop vitals").press("Save");
            assertThat(hospital.tenure().policies()).map(Policy::name).containsExactly("people", "recent");

            Client reader = Client.signedIn(hospital, "reader", "/tenure/query");
            assertThat(reader.press("Run", "sql", "DROP PURGE people").text()).contains("a query only reads");
            assertThat(reader.press("Run", "sql", "SELECT * FROM spring_session")
                            .text())
                    .contains("not among those");
            assertThat(reader.follow("Time travel")
                            .press("Rehearse the restore", "date", "2024-12-31")
                            .text())
                    .contains("cannot show the past");
            for (String path :
                    List.of("/nothing", "/record?row=x", "/record?row=1", "/tables?table=999", "/receipt?id=1")) {
                assertThat(reader.open("/tenure" + path).status()).as(path).isEqualTo(404);
                assertThat(reader.page().title()).isEqualTo("Not found · Tenure");
            }
        }
    }

    @Test
    void pagesThroughEveryRowOnceAndNeverTakesADeletedRowForItsSuccessor() {
        try (Hospital hospital = new Hospital(TestDatabase.Kind.H2, List.of())) {
            IntStream.rangeClosed(4, 45)
                    .forEach(i -> hospital.admit(i + "@example.org", "name", null, i, "120/80", null));
            hospital.tenure().sql(POLICIES);
            Client officer =
                    Client.signedIn(hospital, "officer", "/tenure/tables").follow("vital");
            List<List<String>> pages = new ArrayList<>();
            for (String step : List.of("All rows", "Next →", "Next →", "← Previous", "← Previous")) {
                pages.add(officer.follow(step).page().select(".row h2").eachText());
            }
            assertThat(pages.subList(0, 3))
                    .flatMap(page -> page)
                    .containsExactlyInAnyOrderElementsOf(IntStream.rangeClosed(1, 45)
                            .mapToObj(i -> "VITAL " + i)
                            .toList());
            assertThat(pages.subList(3, 5)).containsExactly(pages.get(1), pages.get(0));
            assertThat(officer.text()).doesNotContain("previous");

            String erase = officer.press("Find", "id", "2")
                    .page()
                    .selectFirst("a[href*=erasure?row]")
                    .absUrl("href");
            hospital.write(entities -> entities.remove(entities.find(Hospital.Vital.class, 2L)));
            hospital.admit("new@example.org", "New", null, 2, "100/60", null);
            assertThat(officer.open(erase).press("Preview", "reason", "request").text())
                    .contains("another has its id now");

            hospital.db.execute("insert into vital (id, blood_pressure) values (99, '99/99')");
            assertThat(officer.follow("Tables").follow("vital").text())
                    .contains("not listed: 1 row written outside hibernate");
            assertThat(officer.follow("Time travel")
                            .press("In 1 year")
                            .follow("vital")
                            .text())
                    .contains("99/99");
        }
    }

    @Test
    void doctorNamesColumnsAndOnlyAReaderDownloadsAnExport() {
        try (Hospital hospital = new Hospital(TestDatabase.Kind.H2, List.of())) {
            Client viewer = Client.signedIn(hospital, "viewer", "/tenure/doctor");
            assertThat(viewer.text())
                    .contains("patient.email", "create purge patient_personal")
                    .doesNotContain("example.org", "search");
            hospital.tenure().sql(POLICIES.replace("SELECT * FROM patient", "SELECT name FROM patient"));
            assertThat(viewer.follow("Documents").page().select("form")).isEmpty();
            assertThat(viewer.follow("Download as CSV").text()).contains("blood_pressure");

            Client reader = Client.signedIn(hospital, "reader", "/tenure/doctor");
            assertThat(reader.press("Search").text()).contains("were searched for");
            String table = reader.follow("Documents").table("patient");
            assertThat(reader.press("Download", "table", table, "id", "nobody").status())
                    .isEqualTo(400);
            reader.press("Download", "table", table, "id", "cem@example.org");
            assertThat(reader.response().header("Content-Disposition")).isEqualTo("attachment; filename=export.html");
            assertThat(reader.page().text()).contains(Hospital.SCRIPT, "143/73").doesNotContain("Ada");
            assertThat(reader.page().select("script, img")).isEmpty();
        }
    }
}
