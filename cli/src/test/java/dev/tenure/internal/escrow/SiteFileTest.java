package dev.tenure.internal.escrow;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.TenureException;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SiteFileTest {
    private static final String TOKEN = "ab".repeat(32);
    private static final String ENTRY = EscrowServers.entry("https://a.invalid", "clinic", TOKEN);
    private static final String FILE = "{\"version\": 1,\n\"threshold\": 1, \"servers\": [" + ENTRY + "]}";

    @TempDir
    Path directory;

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            https://a.invalid | http://a.invalid              | in the clear
            https://a.invalid | http://127.0.0.1.invalid      | in the clear
            https://a.invalid | http://localhost.invalid      | in the clear
            https://a.invalid | https://me:TOKEN@a.invalid    | with no user
            https://a.invalid | https://a.invalid/?TOKEN      | with no user
            https://a.invalid | https://a.invalid:99999       | "url" must be
            https://a.invalid | a.invalid TOKEN               | "url" must be
            "threshold": 1    | "threshold": 2                | from 1 to 1
            "threshold": 1    | "threshold": 0.5              | whole number
            "threshold": 1    | "type": 3                     | "threshold" is missing
            "threshold": 1    | "threshold": 1, "type": 10    | from 1 to 9
            "threshold": 1    | "threshold": 1, "tpye": 3     | "tpye" is not a field
            "threshold": 1    | "threshold": 1, "threshold":1 | repeats a field at line 2
            "version": 1      | "version": 2                  | newer Tenure
            clinic            | My Clinic                     | server 1: "site" must be
            "token"           | "tokenVariable"               | name of a variable
            "token"           | "tokenVariable": "A", "token" | not both
            "token"           | "certificate": "no", "token"  | Could not read a certificate
            TOKEN             | TOKEN0                        | 64 characters
            }]                | }, ENTRY]                     | repeats an earlier server
            }]                | },]                           | not valid JSON at line 2
            ]}                | ]} {}                         | not valid JSON
            """)
    void aMistakeIsNamedWithoutTheToken(String from, String to, String message) {
        String text = FILE.replace(
                from.replace("TOKEN", TOKEN), to.replace("TOKEN", TOKEN).replace("ENTRY", ENTRY));
        assertThatThrownBy(() -> read(text.getBytes(UTF_8)))
                .isInstanceOf(TenureException.class)
                .hasMessageContaining(message)
                .hasMessageNotContaining(TOKEN);
    }

    @ParameterizedTest
    @CsvSource({
        "HTTP://LocalHost:1/,http://localhost:1",
        "http://[::1]:1,http://[::1]:1",
        "https://a.invalid/Escrow/,https://a.invalid/Escrow"
    })
    void readsAFileSavedOnWindows(String typed, String url) throws IOException {
        SiteFile file = read(
                FILE.replace("https://a.invalid", typed).replace("\n", "\r\n").getBytes(StandardCharsets.UTF_16));
        assertThat(file.servers()).extracting(EscrowClient::url).containsExactly(url);
        assertThat(file.type()).isEqualTo(7);
    }

    private SiteFile read(byte[] content) throws IOException {
        return SiteFile.read(Files.write(directory.resolve("escrow.json"), content), Map.of(), Duration.ofSeconds(1));
    }
}
