package dev.tenure.internal.escrow;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.TenureException;
import dev.tenure.support.TestClock;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DailyKeyRingTest {
    private final TestClock clock = new TestClock();
    private final List<String> log = new ArrayList<>();
    private Duration uptime = Duration.ZERO;
    private PrivateDirectory folder;
    private DailyKeyRing ring;

    @BeforeEach
    void start(@TempDir Path directory) throws IOException {
        folder = new PrivateDirectory(directory.resolve("keys"));
        restart("2025-01-01", false);
    }

    @Test
    void eachTypeKeepsExactlyItsLastKeys() throws IOException {
        List<List<String>> days = new ArrayList<>();
        for (int day = 0; day < 11; day++) {
            days.add(new ArrayList<>());
            for (int type = 1; type <= 9; type++) {
                days.get(day).add(id(type));
                for (int made = 0; made <= day; made++) {
                    assertThat(ring.seed(days.get(made).get(type - 1)).isPresent())
                            .isEqualTo(day - made < type);
                }
            }
            pass(1);
        }
        assertThat(days.stream().flatMap(List::stream)).doesNotHaveDuplicates();
        assertThat(folder.names()).hasSize(45);
    }

    @Test
    void aKeyIsPrivateWhileItLivesAndOverwrittenWhereItLies() throws IOException {
        Path file = file(id(1));
        assertThat(Files.getPosixFilePermissions(file)).isEqualTo(PosixFilePermissions.fromString("rw-------"));
        Path sameBlocks = Files.createLink(folder.path().resolveSibling("link"), file);
        int size = (int) Files.size(file);
        pass(1);
        assertThat(file).doesNotExist();
        assertThat(sameBlocks).hasBinaryContent(new byte[size]);
    }

    @Test
    void keysThatFellDueDuringDowntimeGoAtTheStart() throws IOException {
        Path three = file(id(3));
        String four = id(4);
        restart("2025-01-04", false);
        assertThat(three).doesNotExist();
        assertThat(ring.seed(four)).isPresent();
    }

    @ParameterizedTest
    @ValueSource(strings = {"2025-01-05", "2099-01-01", "2024-12-30", "1970-01-01"})
    void aStartFarFromTheLastRunTouchesNothing(String date) throws IOException {
        List<String> before = folder.names();
        clock.set(date);
        for (LocalDate confirmed : Arrays.asList(null, LocalDate.parse("2025-01-02"))) {
            assertThatThrownBy(() -> new DailyKeyRing(folder, clock::instant, confirmed, log::add))
                    .isInstanceOf(TenureException.class)
                    .hasMessageContaining("--today " + date);
        }
        assertThat(folder.names()).isEqualTo(before);
    }

    @Test
    void aConfirmedLongDowntimeDestroysAllThatIsDue() throws IOException {
        List<String> before = folder.names();
        restart("2025-03-01", true);
        assertThat(folder.names()).hasSize(9).doesNotContainAnyElementsOf(before);
    }

    @ParameterizedTest
    @ValueSource(strings = {"2025-01-03", "2099-01-01", "1970-01-01"})
    void aJumpWhileRunningNeitherHastensNorDelaysDestruction(String wrong) throws IOException {
        String one = id(1);
        String two = id(2);
        clock.set(wrong);
        ring.turn();
        assertThat(ring.seed(one)).isPresent();
        assertThat(log).anyMatch(line -> line.contains("clock jumped"));
        pass(1);
        assertThat(ring.seed(one)).isEmpty();
        clock.set("2025-01-02");
        ring.turn();
        assertThat(ring.seed(two)).isPresent();
        assertThat(log).last().asString().contains("in step again");
    }

    @Test
    void goingBackRevivesNothingEvenFromAFileThatSurvived() throws IOException {
        String one = id(1);
        Path file = file(one);
        byte[] content = Files.readAllBytes(file);
        pass(1);
        Files.write(file, content);
        assertThat(ring.seed(one)).isEmpty();
        restart("2025-01-01T23:00:00Z", false);
        assertThat(ring.turn()).isEqualTo("2025-01-02");
        assertThat(file).doesNotExist();
    }

    @Test
    void keysMadeUnderAFastClockLastNoLongerThanTheirType() throws IOException {
        restart("2099-01-01", true);
        String two = id(2);
        restart("2025-01-01", true);
        pass(1);
        assertThat(ring.seed(two)).isPresent();
        pass(1);
        assertThat(folder.names()).noneMatch(name -> name.contains(two));
    }

    @Test
    void aTurnThatWasCutShortAtAnyStepIsFinished() throws IOException {
        String nine = id(9);
        Path due = file(id(1));
        byte[] content = Files.readAllBytes(due);
        pass(1);
        for (int made = 9; made >= 0; made--) {
            for (String name : folder.names()) {
                DailyKeyName key = DailyKeyName.named(name).orElseThrow();
                if (key.type() > made && key.made().equals(LocalDate.parse("2025-01-02"))) {
                    Files.delete(folder.path().resolve(name));
                }
            }
            Path draft = Files.writeString(folder.path().resolve(".1.draft"), "tenure-escrow-key 1 ab");
            Files.write(due, made == 9 ? new byte[content.length] : content);
            restart("2025-01-02", false);
            assertThat(List.of(draft, due)).noneMatch(Files::exists);
            assertThat(folder.names()).hasSize(17);
            assertThat(ring.seed(nine)).isPresent();
        }
    }

    @Test
    void aDamagedKeyIsReportedAndReplaced() throws IOException {
        String damaged = id(5);
        Files.writeString(file(damaged), "tenure-escrow-key 1 " + "00".repeat(32));
        assertThat(ring.seed(damaged)).isEmpty();
        assertThat(ring.seed(id(5))).isPresent();
        assertThat(log).anyMatch(line -> line.contains("is damaged"));
    }

    @Test
    void aFileThatCannotBeDestroyedSparesNoOtherAndIsTriedAgain() throws IOException {
        Path due = file(id(1));
        Path stuck = Files.createDirectory(folder.path().resolve(".0.draft"));
        pass(1);
        assertThat(due).doesNotExist();
        assertThat(log).last().asString().contains("Could not replace");
        Files.delete(stuck);
        ring.turn();
        assertThat(log).last().asString().contains("2025-01-02 are ready");
    }

    private void restart(String date, boolean confirmed) throws IOException {
        clock.set(date);
        ring = new DailyKeyRing(
                folder,
                new JumpProofTime(clock, () -> uptime, log::add),
                confirmed ? LocalDate.parse(date) : null,
                log::add);
    }

    private void pass(int days) {
        uptime = uptime.plusDays(days);
        clock.set(clock.instant().plus(Duration.ofDays(days)).toString());
        ring.turn();
    }

    private String id(int type) throws IOException {
        return ShareEnvelope.idOf(ring.publish(type).publicKey());
    }

    private Path file(String id) throws IOException {
        return folder.path()
                .resolve(folder.names().stream()
                        .filter(name -> name.contains(id))
                        .findFirst()
                        .orElseThrow());
    }
}
