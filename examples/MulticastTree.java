// Asks for a delay-bounded multicast tree with the JDK's own HTTP client (Java 11 or later), and prints the answer.
//
// Start the service with `make run`, then: java examples/MulticastTree.java [http://localhost:8000]
// If the service needs a key, put it in STEINERD_API_KEY.

import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;

public class MulticastTree {
    private static final String REQUEST = "{"
        + "\"topology\": \"sndlib/germany50\","
        + "\"terminals\": [\"Hamburg\", \"Kaiserslautern\", \"Nuernberg\", \"Osnabrueck\"],"
        + "\"max_delay\": 2.9}";

    public static void main(String[] arguments) throws IOException, InterruptedException {
        String service = arguments.length > 0 ? arguments[0].replaceAll("/$", "") : "http://localhost:8000";
        HttpRequest.Builder request = HttpRequest.newBuilder(URI.create(service + "/v1/trees/bounded-diameter"))
            .header("Content-Type", "application/json")
            .POST(HttpRequest.BodyPublishers.ofString(REQUEST));
        String key = System.getenv("STEINERD_API_KEY");
        if (key != null) {
            request.header("Authorization", "Bearer " + key);
        }

        HttpResponse<String> response =
            HttpClient.newHttpClient().send(request.build(), HttpResponse.BodyHandlers.ofString());
        if (response.statusCode() != 200) {
            // The body is a problem document, whose "detail" gives the cause and the fix.
            System.err.println("HTTP " + response.statusCode() + ": " + response.body());
            System.exit(1);
        }
        System.out.println(response.body());
    }
}
