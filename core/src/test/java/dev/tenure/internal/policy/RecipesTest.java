package dev.tenure.internal.policy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.tenure.Kept;
import dev.tenure.Snapshot;
import dev.tenure.TenureSettings;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.annotations.StartAt;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.TestClock;
import jakarta.persistence.CascadeType;
import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

/** The recipes of docs/recipes.md, whose annotations must be the ones below. */
class RecipesTest {

    @Entity(name = "Patient")
    @RetainPolicy(name = "records", from = "stays.dischargedOn", period = "P10Y", include = "stays")
    @RetainPolicy(
            name = "minors",
            from = "bornOn",
            period = "P30Y",
            when = "firstSeenOn < bornOn + 18 year",
            include = "stays")
    @PurgePolicy(name = "patients", from = "stays.dischargedOn", after = "P10Y", include = "stays")
    static class Patient {
        @Id
        long id;

        LocalDate bornOn;
        LocalDate firstSeenOn;

        @OneToMany(mappedBy = "patient", cascade = CascadeType.ALL)
        List<Stay> stays = new ArrayList<>();
    }

    @Entity(name = "Stay")
    @RetainPolicy(name = "stays", from = "dischargedOn", period = "P10Y", include = "patient.stays")
    static class Stay {
        @Id
        @GeneratedValue
        Long id;

        @ManyToOne(optional = false)
        Patient patient;

        LocalDate dischargedOn;
    }

    @Entity(name = "Invoice")
    @RetainPolicy(name = "books", from = "issuedAt", period = "P10Y", startAt = StartAt.YEAR_END)
    @PurgePolicy(name = "invoices", from = "issuedAt", after = "P10Y", startAt = StartAt.YEAR_END)
    static class Invoice {
        @Id
        long id;

        Instant issuedAt;
    }

    private static Patient patient(long id, String bornOn, String... discharges) {
        Patient patient = new Patient();
        patient.id = id;
        patient.bornOn = LocalDate.parse(bornOn);
        patient.firstSeenOn = LocalDate.parse(discharges[0]);
        for (String discharge : discharges) {
            Stay stay = new Stay();
            stay.patient = patient;
            stay.dischargedOn = discharge == null ? null : LocalDate.parse(discharge);
            patient.stays.add(stay);
        }
        return patient;
    }

    /** The rows that an old backup still gives after a sweep at each instant. */
    private static List<String> left(App app, Path backup, String table, String... instants) {
        return Arrays.stream(instants)
                .map(instant -> {
                    app.sweepOn(instant);
                    return String.join(",", app.restore(backup).rows("select id from " + table + " order by 1"));
                })
                .toList();
    }

    @OnBoth
    void recordGoesTenYearsAfterTheLastDischargeAcrossLeapDayAndDaylightSaving(App app) {
        app.set(TenureSettings.ZONE, "America/Los_Angeles")
                .start(Patient.class, Stay.class)
                .persist(
                        patient(1, "1970-01-01", "2016-05-01", "2020-02-29"),
                        patient(2, "1970-01-01", "2024-03-10"),
                        patient(3, "1970-01-01", "2021-03-10"),
                        patient(4, "1970-01-01", "2016-05-01", null));
        // 10 March is in standard time in 2021 and in daylight time in 2031; in 2024 the clocks change on that day.
        assertThat(left(
                        app,
                        app.backup(),
                        "Patient",
                        "2030-02-28T07:59:59Z",
                        "2030-02-28T08:00:00Z",
                        "2031-03-10T06:59:59Z",
                        "2031-03-10T07:00:00Z",
                        "2034-03-10T08:00:00Z"))
                .containsExactly("1,2,3,4", "2,3,4", "2,3,4", "2,4", "4");
        assertThat(app.db.count("Stay"))
                .as("the patient who is still in hospital")
                .isEqualTo(2);
    }

    @OnBoth
    void minorsRecordStaysUntilTheThirtiethBirthday(App app) {
        app.start(Patient.class, Stay.class)
                .persist(
                        patient(1, "2008-02-29", "2020-06-01"),
                        patient(2, "2002-06-01", "2020-06-01"),
                        patient(3, "2002-06-02", "2020-06-01", "2024-01-01"));
        Path backup = app.backup();
        assertThat(left(app, backup, "Patient", "2030-06-01", "2033-12-31", "2034-01-01"))
                .containsExactly("1,3", "1,3", "1");
        app.remove(Patient.class, 1);
        assertThat(app.tenure().archive().history(Patient.class, 1))
                .extracting(
                        Snapshot::policy, snapshot -> snapshot.retainedUntil().orElseThrow())
                .containsExactly(tuple("minors", TestClock.at("2038-02-28")));
        assertThat(left(app, backup, "Patient", "2038-02-27T23:59:59Z", "2038-02-28"))
                .containsExactly("1", "");
    }

    @OnBoth
    void tenYearsCountFromTheEndOfTheCalendarYearInItsZone(App app) {
        app.set(TenureSettings.ZONE, "Europe/Berlin").start(Invoice.class);
        List<String> issued =
                List.of("2023-12-31T22:59:59Z", "2023-12-31T23:00:00Z", "2024-02-29T12:00:00Z", "2024-10-27T00:30:00Z");
        for (String instant : issued) {
            Invoice invoice = new Invoice();
            invoice.id = issued.indexOf(instant) + 1;
            invoice.issuedAt = Instant.parse(instant);
            app.persist(invoice);
        }
        Path backup = app.backup();
        assertThat(app.tenure().erase(Invoice.class, 3, "request").kept())
                .extracting(Kept::until)
                .containsExactly(Instant.parse("2034-12-31T23:00:00Z"));
        assertThat(left(
                        app,
                        backup,
                        "Invoice",
                        "2033-12-31T22:59:59Z",
                        "2033-12-31T23:00:00Z",
                        "2034-12-31T22:59:59Z",
                        "2034-12-31T23:00:00Z"))
                .containsExactly("1,2,3,4", "2,3,4", "2,3,4", "");
    }

    @Test
    void docsShowTheseAnnotations() throws IOException {
        Function<String, List<String>> policies = text -> Pattern.compile("@(Purge|Retain)Policy\\(\\s*name[^)]*\\)")
                .matcher(text)
                .results()
                .map(match -> match.group().replaceAll("\\s", ""))
                .toList();
        assertThat(policies.apply(Files.readString(Path.of("../docs/recipes.md"))))
                .hasSize(6)
                .isEqualTo(policies.apply(Files.readString(
                        Path.of("src/test/java", getClass().getName().replace('.', '/') + ".java"))));
    }
}
