package dev.tenure.internal.files;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.List;
import org.junit.jupiter.api.Test;

class ScheduledExpiryTest extends OnSite {
    private Path sealedInJanuary() throws IOException {
        site.write("letter", "january");
        site.trackMonthly(3);
        Path january = site.backUp("2025-01-01");
        site.write("letter", "a later text");
        return january;
    }

    @Test
    void afterAJumpOfTheClockFilesAreSealedButNoKeyExpiresUntilARunByHand() throws IOException {
        Path january = sealedInJanuary();
        for (String date : List.of("2026-01-01", "2026-01-02")) {
            site.clock.set(date);
            assertThat(site.exits(1, "files", "seal", site.docs, site.outbox, "--scheduled"))
                    .contains("clock may have jumped");
            assertThat(site.exits(1, "files", "revoke", site.docs, "--older-than", "P6M", "--scheduled"))
                    .contains("No key was forgotten");
            assertThat(site.exits(1, "files", "prune", "--older-than", "P6M", "--confirm", "--scheduled"))
                    .contains("No key was forgotten");
            assertThat(site.readable(january)).containsEntry("letter", "january");
            assertThat(site.readable(site.outbox)).containsEntry("letter", "a later text");
        }

        site.seal();
        assertThat(site.readable(january)).isEmpty();
        site.clock.set("2026-01-03");
        site.ok("files", "seal", site.docs, site.outbox, "--scheduled");
    }

    @Test
    void weeklyRunsExpireKeysOnTheirDates() throws IOException {
        Path january = sealedInJanuary();
        for (LocalDate day = LocalDate.parse("2025-01-08");
                day.isBefore(LocalDate.parse("2025-04-03"));
                day = day.plusWeeks(1)) {
            assertThat(site.readable(january)).hasSize(1);
            site.clock.set(day.toString());
            site.ok("files", "seal", site.docs, site.outbox, "--scheduled");
        }
        assertThat(site.readable(january)).isEmpty();
    }
}
