package dev.tenure.internal.storage;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Document;
import dev.tenure.Tenure;
import dev.tenure.annotations.DataSubject;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.internal.common.Json;
import dev.tenure.support.App;
import dev.tenure.support.Shop;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.io.IOException;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The JSON of an export and of the retention schedule, which other programs read. It may gain fields, and lose none. */
class DocumentFormatTest {
    /** Version 1 of each, for the shop below. The files are never written again. */
    private static final Path FILES = Path.of("src/test/resources/documents-1");

    /** Sentences for people, which may be worded otherwise. */
    private static final Pattern SENTENCE = Pattern.compile("/(notes|warnings|policies)/.*|.*/reason");

    @Entity(name = "Contract")
    @RetainPolicy(name = "contracts", from = "madeOn", period = "P5Y")
    static class Contract {
        @Id
        long id = 1;

        LocalDate madeOn = LocalDate.parse("2024-06-01");
        byte[] signature = {(byte) 0xca, (byte) 0xfe};

        @DataSubject(Shop.Person.class)
        Long personId = 1L;
    }

    /** Person 1 has live, purged, deleted and archived values. Person 2 is held, and person 3 is overdue. */
    private static Tenure shop(App app) {
        app.start(Shop.Person.class, Shop.Invoice.class, Shop.Review.class, Contract.class);
        for (long id = 1; id <= 3; id++) {
            Shop.Person person = new Shop.Person();
            person.id = id;
            person.name = "name-" + id;
            person.leftOn = LocalDate.parse(id == 1 ? "2024-03-01" : "2024-09-01");
            Shop.Invoice invoice = new Shop.Invoice();
            invoice.id = id;
            invoice.person = person;
            invoice.address = "address-" + id;
            app.persist(person, invoice, Shop.review(id, person));
        }
        app.persist(new Contract());
        app.remove(Contract.class, 1L);
        app.remove(Shop.Review.class, 1L);
        app.tenure().holds().place("case-17", Shop.Person.class, 2L, "litigation");
        app.tenure().backups().takeAndProve(app.directory.resolve("backup"));
        app.sweepOn("2025-04-01");
        app.clock.set("2025-10-01");
        return app.tenure();
    }

    @Test
    void exportHasEveryFieldOfVersionOne() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            assertStillWrites("export.json", shop(app).export(Shop.Person.class, 1L, "remark"));
        }
    }

    @Test
    void scheduleHasEveryFieldOfVersionOne() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            assertStillWrites("report.json", shop(app).report());
        }
    }

    private static void assertStillWrites(String file, Document document) throws IOException {
        StringWriter out = new StringWriter();
        document.write(Document.Format.JSON, out);
        assertThat(fields(out.toString())).containsAllEntriesOf(fields(Files.readString(FILES.resolve(file))));
    }

    /** Each value by its path. Of a sentence it keeps only that it is text. */
    private static Map<String, Object> fields(String json) {
        Map<String, Object> fields = new TreeMap<>();
        add("", Json.plain(json).orElseThrow(), fields);
        return fields;
    }

    private static void add(String path, Object value, Map<String, Object> fields) {
        if (value instanceof Map<?, ?> object) {
            fields.put(path, Map.class);
            object.forEach((name, member) -> add(path + "/" + name, member, fields));
        } else if (value instanceof List<?> list) {
            fields.put(path, List.class);
            for (int i = 0; i < list.size(); i++) {
                add(path + "/" + (list.get(i) instanceof Map<?, ?> object ? nameOf(object) : i), list.get(i), fields);
            }
        } else {
            fields.put(path, value instanceof String && SENTENCE.matcher(path).matches() ? String.class : value);
        }
    }

    /** Tables, columns and rows go by name, since Hibernate chooses the order in which it creates them. */
    private static String nameOf(Map<?, ?> object) {
        return Stream.of("name", "column", "table", "state")
                .filter(object::containsKey)
                .map(field -> object.get(field).toString())
                .collect(Collectors.joining(" "));
    }
}
