package dev.tenure.samples.clinic;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("long")
class StoryIT {

    @Test
    void oldBackupComesBackWithoutWhatWasPurgedOrErased(@TempDir Path directory) throws Exception {
        ByteArrayOutputStream printed = new ByteArrayOutputStream();
        new Story(
                        Path.of("../../cli/target/tenure.jar"),
                        directory,
                        new PrintStream(printed, true, UTF_8),
                        LocalDate.now(ZoneOffset.UTC))
                .tell();
        String story = printed.toString(UTF_8);
        assertThat(story.lines().toList()).as("one screen").hasSizeLessThan(40).allMatch(line -> line.length() <= 100);
        assertThat(story)
                .contains(
                        "today.sql is proved.",
                        "Diagnoses readable in it: 0",
                        "snapshot of Dia with [angina, sprain]",
                        "gone now: [email]",
                        "HELD by case-17");
        assertThat(story.substring(story.indexOf("\n8. ")))
                .contains("ben@example.org", "fracture", "migraine", "sprain", "angina")
                .doesNotContain("ada@", "asthma", "cem@");

        List<String> shown = Pattern.compile("(?s)```text\n(.*?)```")
                .matcher(Files.readString(Path.of("../../README.md")))
                .results()
                .map(block -> withoutDates(block.group(1).indent(3)))
                .toList();
        assertThat(shown).as("the README's rows before and after").hasSize(2);
        assertThat(withoutDates(story)).containsSubsequence(shown);
    }

    private static String withoutDates(String text) {
        return text.replace("\r", "").replaceAll("\\d{4}-\\d\\d-\\d\\d", "DATE");
    }
}
