package dev.tenure.internal.policy.language.parser;

import dev.tenure.StatementException;
import dev.tenure.internal.policy.language.Identifier;
import dev.tenure.internal.policy.language.Position;
import dev.tenure.internal.policy.language.Term;
import jakarta.annotation.Nullable;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import net.sf.jsqlparser.parser.ASTNodeAccess;
import net.sf.jsqlparser.parser.CCJSqlParser;
import net.sf.jsqlparser.parser.CCJSqlParserConstants;
import net.sf.jsqlparser.parser.ParseException;
import net.sf.jsqlparser.parser.StringProvider;
import net.sf.jsqlparser.statement.Statement;

/**
 * Prepares a SELECT for JSqlParser: on one line, without comments, and with a token's number standing in for each
 * literal and unusual name. That way JSqlParser and the lexer never disagree on where a quote ends, and each position
 * leads back to the script.
 */
final class ParserInput {
    /** JSqlParser backtracks, and some faulty statements would keep it busy for hours. */
    private static final long PATIENCE_SECONDS = 20;

    /** Keywords to JSqlParser, which neither this language nor PostgreSQL reserves. */
    private static final Set<String> NAMES = Set.of(
            ("absent bigint blob csv current decimal double enum errors excludes extend final float force import includes int"
                            + " integer long map number numeric output pivot prior real returns sample script semi settings smallint statement tinyint unbounded use uuid varchar verify")
                    .split(" "));

    private final List<Token> tokens;
    private final int[] columns;
    private final StringBuilder sql = new StringBuilder();

    ParserInput(List<Token> tokens) {
        this.tokens = tokens;
        this.columns = new int[tokens.size()];
        for (int i = 0; i < tokens.size(); i++) {
            Token token = tokens.get(i);
            boolean dotted = i > 0
                    && token.kind() != Token.Kind.END
                    && (tokens.get(i - 1).is(".") || tokens.get(i + 1).is("."));
            sql.append(i > 0 && !token.is(".") && !tokens.get(i - 1).is(".") ? " " : "");
            columns[i] = sql.length() + 1;
            boolean plain = token.kind() == Token.Kind.WORD
                    && !dotted
                    && !isMistakenName(i)
                    && token.text().matches("\\w+");
            sql.append(
                    token.kind() == Token.Kind.TEXT
                            ? "'" + i + "'"
                            : token.isName() && !plain ? "\"" + i + "\"" : token.text());
        }
    }

    /** Where such a word is a type, it stays as it is. */
    private boolean isMistakenName(int i) {
        if (i == 0 || !NAMES.contains(tokens.get(i).text().toLowerCase(Locale.ROOT))) {
            return false;
        }
        Token next = tokens.get(i + 1);
        return !tokens.get(i - 1).is("::")
                && !next.is("(")
                && !next.is("precision")
                && !(tokens.get(i - 1).is("as") && next.is(")"));
    }

    Statement parse() {
        CCJSqlParser parser = new CCJSqlParser(new StringProvider(sql.toString())).withAllowComplexParsing(false);
        CompletableFuture<Boolean> done =
                new CompletableFuture<Boolean>().completeOnTimeout(false, PATIENCE_SECONDS, TimeUnit.SECONDS);
        CompletableFuture<Boolean> late = done.thenApply(inTime -> parser.interrupted = !inTime);
        try {
            Statement statement = parser.Statement();
            if (parser.getToken(1).kind != CCJSqlParserConstants.EOF || late.getNow(false)) {
                throw unexpected(at(parser.getToken(1)));
            }
            return statement;
        } catch (ParseException e) {
            throw late.getNow(false)
                    ? start().refuse("this statement takes too long to read. Simplify it.")
                    : unexpected(at(
                            e.currentToken != null && e.currentToken.next != null
                                    ? e.currentToken.next
                                    : parser.getToken(1)));
        } catch (StackOverflowError e) {
            throw Lexer.tooDeep(start());
        } catch (StatementException e) {
            throw e;
        } catch (RuntimeException e) {
            // Its nodes check their own parts, with exceptions of many kinds.
            throw unexpected(at(parser.token));
        } finally {
            done.complete(true);
        }
    }

    private StatementException unexpected(Token found) {
        // JSqlParser takes the first word of a following statement for an alias.
        Token before = tokens.get(Math.max(0, tokens.indexOf(found) - 1));
        Token token = Stream.of("create", "drop", "show", "purge").anyMatch(before::is) ? before : found;
        boolean statement = Stream.of("create", "drop", "show", "purge").anyMatch(token::is);
        return token.at()
                .refuse(
                        "the SELECT cannot be read from " + token.shown() + " on. "
                                + (statement
                                        ? "End the statement before it with a semicolon."
                                        : "Check the commas and parentheses from there, and put a name that is a keyword in double quotes."));
    }

    Position start() {
        return tokens.get(0).at();
    }

    /** Where a keyword first stands outside parentheses. */
    Optional<Token> find(Set<String> words) {
        int depth = 0;
        for (Token token : tokens) {
            depth += token.is("(") ? 1 : token.is(")") ? -1 : 0;
            if (depth == 0 && words.stream().anyMatch(token::is)) {
                return Optional.of(token);
            }
        }
        return Optional.empty();
    }

    /** Where a node begins. Not every node knows. */
    Position of(@Nullable Object node, Position otherwise) {
        return node instanceof ASTNodeAccess access
                        && access.getASTNode() != null
                        && access.getASTNode().jjtGetFirstToken() != null
                ? at(access.getASTNode().jjtGetFirstToken()).at()
                : otherwise;
    }

    Identifier name(@Nullable String parsed, Position at) {
        if (parsed != null && parsed.matches("\"\\d+\"")) {
            return token(parsed).name();
        }
        if (parsed == null || !parsed.matches("\\w+")) {
            throw at.refuse("this is no name. Write a name plain, or in double quotes.");
        }
        return new Identifier(parsed, false, at);
    }

    /** The literal that a quoted number stands for. */
    Term.Text text(String parsed, Position at) {
        if (!parsed.matches("'\\d+'")) {
            throw at.refuse("this is no literal. Write text in single quotes.");
        }
        return new Term.Text(token(parsed).at(), token(parsed).text());
    }

    private Token token(String placeholder) {
        return tokens.get(Integer.parseInt(placeholder.substring(1, placeholder.length() - 1)));
    }

    private Token at(net.sf.jsqlparser.parser.Token parsed) {
        int found = Arrays.binarySearch(columns, parsed.beginColumn);
        return tokens.get(
                parsed.kind == CCJSqlParserConstants.EOF
                        ? tokens.size() - 1
                        : Math.max(0, found >= 0 ? found : -found - 2));
    }
}
