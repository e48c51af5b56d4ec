package dev.tenure.internal.files;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.cli.internal.Cli;
import dev.tenure.cli.internal.Main;
import dev.tenure.internal.common.ScratchDirectory;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.support.TestClock;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Stream;

/** A directory of documents, a key store and a clock, with the command line and no database. */
final class Site {
    final TestClock clock = new TestClock();
    final Path root;
    final Path docs;
    final Path keys;
    final Path outbox;
    private int made;

    Site(Path directory) throws IOException {
        this.root = directory.toRealPath();
        this.docs = Files.createDirectory(root.resolve("docs"));
        this.keys = root.resolve("keys");
        this.outbox = root.resolve("outbox");
    }

    Cli.Result run(Object... arguments) {
        StringWriter out = new StringWriter();
        StringWriter err = new StringWriter();
        int status = Main.run(
                Map.of("TENURE_KEYS", keys.toString()),
                clock,
                new PrintWriter(out, true),
                new PrintWriter(err, true),
                Arrays.stream(arguments).map(String::valueOf).toArray(String[]::new));
        assertThat(err.toString()).as("no stack trace").doesNotContain("\tat ");
        return new Cli.Result(status, out.toString(), err.toString());
    }

    String exits(int status, Object... arguments) {
        Cli.Result result = run(arguments);
        assertThat(result.status()).as(result.out() + result.err()).isEqualTo(status);
        return result.out() + result.err();
    }

    String ok(Object... arguments) {
        return exits(0, arguments);
    }

    void trackMonthly(int keep) {
        ok("files", "track", docs, "--key-life", "P1M", "--keep", keep);
    }

    String seal() {
        return ok("files", "seal", docs, outbox);
    }

    Path write(String name, String text) throws IOException {
        Files.createDirectories(docs.resolve(name).getParent());
        return Files.writeString(docs.resolve(name), text);
    }

    /** Seals on a date, and takes the result away as a backup tool would. */
    Path backUp(String date) throws IOException {
        clock.set(date);
        seal();
        Path tape = Files.createDirectory(fresh());
        for (Path copy : copies(outbox)) {
            Files.copy(copy, tape.resolve(copy.getFileName()));
        }
        return tape;
    }

    /** The text of each file that can be brought back, by its name. */
    Map<String, String> readable(Path sealed) throws IOException {
        Path target = fresh();
        run("files", "open", sealed, target);
        Map<String, String> texts = new TreeMap<>();
        try (Stream<Path> files = Files.walk(target)) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                texts.put(target.relativize(file).toString(), Files.readString(file));
            }
        }
        return texts;
    }

    Path fresh() {
        return root.resolve("fresh-" + made++);
    }

    <T> T withKeys(Function<FileKeys, T> work) {
        try (KeyStore store = KeyStore.open(keys.toString(), true)) {
            return work.apply(new FileKeys(store));
        }
    }

    List<KeyChain> chains() {
        return withKeys(store -> store.chains(PathScope.EVERYTHING));
    }

    String ledger() {
        return withKeys(store -> store.store().ledger().entries(0, 1000).toString());
    }

    static List<Path> copies(Path directory) throws IOException {
        return ScratchDirectory.list(directory).stream()
                .filter(file -> file.toString().endsWith(".sealed"))
                .toList();
    }
}
