package dev.tenure.samples.clinic;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.Backups;
import dev.tenure.ErasureReceipt;
import dev.tenure.HoldReceipt;
import dev.tenure.Snapshot;
import dev.tenure.SweepReport;
import dev.tenure.Tenure;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.transaction.support.TransactionTemplate;

/** The demo. Every line that it prints under a heading comes from a query, a report or the real command line. */
public final class Story {

    private static final String RECORDS = """
            select p.id, p.name, p.email, v.diagnosis, v.discharged_on, 'pulse ' || w.pulse
            from patient p left join visit v on v.patient_id = p.id left join vital w on w.visit_id = v.id order by 1, 5""";

    private final Path jar;
    private final Path directory;
    private final PrintStream out;
    private final LocalDate today;

    Story(Path jar, Path directory, PrintStream out, LocalDate today) {
        this.jar = jar;
        this.directory = directory;
        this.out = out;
        this.today = today;
    }

    /** Takes the path of tenure.jar and a directory to work in. */
    public static void main(String[] arguments) throws IOException, InterruptedException {
        new Story(
                        Path.of(arguments[0]),
                        Files.createTempDirectory(Path.of(arguments[1]), "demo"),
                        System.out,
                        LocalDate.now(ZoneOffset.UTC))
                .tell();
    }

    void tell() throws IOException, InterruptedException {
        try (ConfigurableApplicationContext clinic = open(today)) {
            clinic.getBean(Patients.class)
                    .saveAll(List.of(
                            new Patient(1, "Ada").visited("asthma", today.minusYears(8), 88),
                            new Patient(2, "Ben").visited("fracture", today.minusYears(8), 72),
                            new Patient(3, "Cem").visited("migraine", today.minusYears(1), 64),
                            new Patient(4, "Dia")
                                    .visited("sprain", today.minusYears(2), 70)
                                    .visited("angina", today.minusYears(1), 95)));
        }
        out.println("1. The live rows. A record is retained for ten years after the last discharge, then purged.");
        print("clinic", RECORDS);
        out.println("2. Their shadows, which are backed up in their place.");
        print(
                "clinic",
                "select row_id, octet_length(segments) || ' bytes', '...' || right(rawtohex(segments), 48) from patient_shadow limit 2");
        out.println("3. The running clinic backs itself up, and proves that by a restore.");
        try (ConfigurableApplicationContext clinic = open(today)) {
            Backups.Report taken = clinic.getBean(Tenure.class).backups().takeAndProve(directory.resolve("today.sql"));
            out.println("   " + taken.file().getFileName()
                    + (taken.proved() ? " is proved." : " is not proved: " + taken.problems()));
        }
        String backup = Files.readString(directory.resolve("today.sql"));
        out.println("   Diagnoses readable in it: "
                + database("clinic").queryForList("select diagnosis from visit", String.class).stream()
                        .filter(backup::contains)
                        .count());
        try (ConfigurableApplicationContext clinic = open(today)) {
            deleteHoldAndErase(clinic);
        }
        try (ConfigurableApplicationContext clinic = open(today.plusYears(3))) {
            out.println("7. Three years pass, and a sweep runs.");
            SweepReport report = clinic.getBean(Tenure.class).sweep();
            out.println("   purged whole: "
                    + report.purged().stream()
                            .map(p -> p.rows() + " " + p.table())
                            .toList() + "; keys destroyed: " + report.keysDestroyed());
            out.println("   due but kept: "
                    + report.kept().stream()
                            .map(k -> k.reason() + " by " + k.by())
                            .distinct()
                            .toList());
        }
        out.println("8. The backup from step 3, untouched, is restored into a new database.");
        tenure("restored", "restore", "--from", "today.sql");
        print("restored", RECORDS);
        out.println("   Ada is gone, and so is the email of Cem, from a file that was never rewritten.");
    }

    private void deleteHoldAndErase(ConfigurableApplicationContext clinic) {
        Tenure tenure = clinic.getBean(Tenure.class);
        out.println("4. One of Dia's visits is deleted. It is retained, so her record is archived first.");
        clinic.getBean(TransactionTemplate.class)
                .executeWithoutResult(status -> clinic.getBean(Patients.class)
                        .findById(4L)
                        .orElseThrow()
                        .visits
                        .removeIf(visit -> visit.diagnosis.equals("sprain")));
        for (Snapshot<Patient> snapshot : tenure.archive().history(Patient.class, 4L)) {
            out.println("   snapshot of " + snapshot.entity().name + " with "
                    + snapshot.entity().visits.stream()
                            .map(visit -> visit.diagnosis)
                            .sorted()
                            .toList() + ", kept until "
                    + day(snapshot.retainedUntil().orElseThrow()));
        }
        out.println("5. Ben goes to court.");
        HoldReceipt hold = tenure.holds().place("case-17", Patient.class, 2L, "litigation");
        out.println("   hold " + hold.name() + " is on " + hold.rows() + " rows");
        out.println("6. Cem asks to be erased.");
        ErasureReceipt receipt = tenure.erase(Patient.class, 3L, "request 4711");
        out.println("   gone now: "
                + receipt.purged().stream()
                        .flatMap(p -> p.attributes().stream())
                        .toList() + "; "
                + receipt.kept().stream()
                        .map(k -> "the rest is " + k.reason() + " by " + k.by() + " until "
                                + day(Objects.requireNonNull(k.until())))
                        .distinct()
                        .collect(Collectors.joining()));
    }

    private ConfigurableApplicationContext open(LocalDate date) {
        return Clinic.open(url("clinic"), directory.resolve("keys"), date);
    }

    /** An embedded H2 file has one process at a time, so the application is closed while this runs. */
    private void tenure(String database, String... arguments) throws IOException, InterruptedException {
        List<String> command = new ArrayList<>(List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-jar",
                jar.toAbsolutePath().toString()));
        command.addAll(List.of(arguments));
        ProcessBuilder builder =
                new ProcessBuilder(command).directory(directory.toFile()).redirectErrorStream(true);
        builder.environment().putAll(Map.of("TENURE_DB", url(database), "TENURE_KEYS", "keys"));
        Process process = builder.start();
        out.println("   $ tenure " + String.join(" ", arguments));
        new String(process.getInputStream().readAllBytes(), UTF_8).lines().forEach(line -> out.println("   " + line));
        if (process.waitFor() != 0) {
            throw new IllegalStateException("tenure " + arguments[0] + " failed");
        }
    }

    private void print(String database, String query) {
        database(database)
                .queryForList(query)
                .forEach(row -> out.println("   "
                        + row.values().stream()
                                .map(cell ->
                                        (cell instanceof String text && text.length() <= 3) || cell instanceof Number
                                                ? cell.toString()
                                                : "%-15s".formatted(Objects.toString(cell, "NULL")))
                                .collect(Collectors.joining("  "))
                                .stripTrailing()));
    }

    private JdbcTemplate database(String name) {
        return new JdbcTemplate(new DriverManagerDataSource(url(name)));
    }

    private String url(String database) {
        return "jdbc:h2:" + directory.toAbsolutePath().resolve(database);
    }

    private static LocalDate day(Instant instant) {
        return LocalDate.ofInstant(instant, ZoneOffset.UTC);
    }
}
