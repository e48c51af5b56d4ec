package dev.tenure.samples.clinic;

import dev.tenure.Tenure;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.springframework.context.ApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;

/** Made-up rows with a little history: a sweep, a deleted visit, a hold and two erasures. */
record SampleData(ApplicationContext clinic, LocalDate today) {
    private static final List<String> NAMES = List.of(
            "Ada", "Ben", "Cem", "Dia", "Eli", "Fay", "Gus", "Hana", "Ivo", "Jun", "Kai", "Lea", "Mo", "Nia", "Oda",
            "Pia", "Quin", "Rui");
    private static final List<String> DIAGNOSES =
            List.of("asthma", "fracture", "migraine", "sprain", "angina", "influenza", "anaemia");

    private static final String POLICIES = """
            CREATE RETAIN tax AS
              SELECT * EXCEPT (address, patient_id) FROM invoice
              WHERE issued_on > now() - INTERVAL '7 years';
            CREATE PURGE addresses AS
              SELECT address FROM invoice
              WHERE issued_on < now() - INTERVAL '2 years';
            CREATE SUBJECT invoice (patient_id);
            CREATE PURGE subscribers AS
              SELECT * FROM newsletter
              WHERE left_on < now() - INTERVAL '6 months'""";

    void fill() {
        Random random = new Random(1);
        Tenure tenure = clinic.getBean(Tenure.class);
        patients(random);
        tablesWithoutEntities(random);
        tenure.sql(POLICIES);
        tenure.holds().place("case-17", Patient.class, 2L, "litigation");
        tenure.erase(Patient.class, (long) NAMES.size(), "request 4710");
        tenure.sweep();
        clinic.getBean(Patients.class).deleteById(4L);
        tenure.erase(Patient.class, 3L, "request 4711");
    }

    private void patients(Random random) {
        List<Patient> patients = new ArrayList<>();
        for (int id = 1; id <= NAMES.size(); id++) {
            Patient patient = new Patient(id, NAMES.get(id - 1));
            // Two records are overdue: one will be held, and one erased. Every other one of the rest falls due within a
            // year.
            LocalDate last = id == 2 || id == NAMES.size()
                    ? today.minusYears(10).minusDays(40)
                    : today.minusDays(id % 2 == 1 ? 3300 + random.nextInt(340) : 30 + random.nextInt(3000));
            for (int visit = random.nextInt(3); visit >= 0; visit--) {
                patient.visited(
                        DIAGNOSES.get(random.nextInt(DIAGNOSES.size())),
                        last.minusDays(200L * visit),
                        60 + random.nextInt(40));
            }
            patients.add(patient);
        }
        clinic.getBean(Patients.class).saveAll(patients);
    }

    /** The readings have no policy, so that a visitor can write one. */
    private void tablesWithoutEntities(Random random) {
        JdbcTemplate database = clinic.getBean(JdbcTemplate.class);
        database.execute(
                "create table invoice (id int primary key, patient_id bigint references patient, issued_on date not null, address varchar(60), total numeric(8, 2) not null)");
        database.execute("create table newsletter (id int primary key, email varchar(60) not null, left_on date)");
        database.execute(
                "create table reading (id int primary key, device varchar(20), blood_pressure varchar(7), weight int, taken_on date)");
        database.execute("create table ward (id int primary key, name varchar(20))");
        database.execute("insert into ward values (1, 'Cardiology'), (2, 'Surgery')");
        for (int id = 1; id <= 48; id++) {
            database.update(
                    "insert into invoice values (?, ?, ?, ?, ?)",
                    id,
                    5 + random.nextInt(NAMES.size() - 5),
                    today.minusDays(random.nextInt(900)),
                    (1 + random.nextInt(90)) + " Sample Street",
                    40 + random.nextInt(900));
        }
        for (int id = 1; id <= 24; id++) {
            database.update(
                    "insert into newsletter values (?, ?, ?)",
                    id,
                    "reader" + id + "@example.org",
                    id % 3 == 0 ? null : today.minusDays(random.nextInt(220)));
            database.update(
                    "insert into reading values (?, ?, ?, ?, ?)",
                    id,
                    "cuff-" + (1 + id % 4),
                    (105 + random.nextInt(45)) + "/" + (65 + random.nextInt(25)),
                    55 + random.nextInt(45),
                    today.minusDays(random.nextInt(360)));
        }
    }
}
