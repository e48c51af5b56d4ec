package dev.tenure.internal.policy.language;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.support.Jvm;
import dev.tenure.support.Suite;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Fuzzes the parser and the compiler with Jazzer, from a fixed seed. {@code -Dfuzz.runs} and {@code -Dfuzz.seed} give another run. */
@Tag(Suite.LONG)
class FuzzTest {
    private static final List<String> SEEDS = List.of(
            "CREATE PURGE p WITH (keys = day, root = c) AS SELECT c.* EXCEPT (id), 'x' AS email FROM customer c LEFT JOIN invoice i ON i.customer_id = c.id"
                    + " WHERE i.issued_on < now() - INTERVAL '5 years' AND (c.level IN ('a''b', 'c') OR NOT c.name ILIKE 'x%' ESCAPE '!')",
            "create retain exact \"r\" as select * from invoice, line where line.invoice_id = invoice.id and datediff(day, issued_on, current_date) <= 90"
                    + " and total / 2 between -1.5e1 and 3 and case when address is null then 1 else 0 end = 1;\r\nGO\r\n",
            "CREATE PURGE [q] AS SELECT name FROM customer WHERE extract(year from age(left_on)) > 1 AND seen_at::date > DATE '2020-01-01' + interval '1' day"
                    + " AND coalesce(trim(name), N'\\') || 'x' <> lower(`email`) /* a /* b */ */ -- c",
            "SELECT ARCHIVE a.*, archive_policy p FROM public.invoice a NATURAL JOIN line JOIN customer USING (id) ORDER BY 1 DESC NULLS LAST LIMIT 5 OFFSET 1",
            "DROP PURGE IF EXISTS p; SHOW POLICIES; PURGE p; CREATE SUBJECT invoice (customer_id)");
    private static final String WORDS =
            "select from where and or not in is null true like between case when then else end cast as interval join on using left"
                    + " natural distinct over filter exists any array row at time zone collate order by limit all top lateral values with for of year now() date_part trim both";

    @Test
    void onlyTheLanguagesOwnErrorComesOut(@TempDir Path directory) throws IOException {
        Path corpus = Files.createDirectory(directory.resolve("corpus"));
        for (String seed : SEEDS) {
            Files.writeString(corpus.resolve("seed-" + SEEDS.indexOf(seed)), seed);
        }
        Path dictionary = Files.write(
                directory.resolve("words"),
                Arrays.stream(WORDS.split(" "))
                        .map(word -> "\" " + word + " \"")
                        .toList());
        String runs = System.getProperty("fuzz.runs", "5000");

        String output = Jvm.run(
                "com.code_intelligence.jazzer.Jazzer",
                "--target_class=" + FuzzTarget.class.getName(),
                "--instrumentation_includes=dev.tenure.internal.policy.language.**:net.sf.jsqlparser.expression.**:net.sf.jsqlparser.statement.select.**",
                "--custom_hook_includes=dev.tenure.internal.policy.language.**",
                "--reproducer_path=" + directory,
                "-artifact_prefix=" + directory + "/",
                "-dict=" + dictionary,
                "-seed=" + System.getProperty("fuzz.seed", "1"),
                "-runs=" + runs,
                "-max_len=600",
                "-verbosity=0",
                "-print_final_stats=1",
                corpus.toString());

        assertThat(output).contains("number_of_executed_units: " + runs);
    }
}
