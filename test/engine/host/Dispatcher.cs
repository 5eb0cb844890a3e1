using Microsoft.Azure.WebJobs;
using Newtonsoft.Json;
using Newtonsoft.Json.Linq;

namespace EngineHost;

public class HttpExchange(object request)
{
    public readonly object Request = request;
    public JToken? Response;
}

/// <summary>The body of every emitted function: hands its bindings to the worker, and the result back.</summary>
public static class Dispatcher
{
    public static NodeWorker Worker { get; set; } = null!;

    public static async Task<object?> Run(string name, object trigger, Binder binder, string? durableClient)
    {
        var metadata = binder.BindingData
            .Where(entry => entry.Value is string or int or long or Uri)
            .ToDictionary(entry => entry.Key, entry => Typed(entry.Value is Uri uri ? uri.AbsoluteUri : entry.Value));
        var value = await Worker.Invoke(name, Typed(trigger), metadata, durableClient);
        if (trigger is HttpExchange exchange) return exchange.Response = value?["http"];
        return value?["json"] is { } json ? Json.Parse((string)json!) : (value as JObject)?.Properties().FirstOrDefault()?.Value;
    }

    static object Typed(object value) => value switch
    {
        HttpExchange exchange => new { http = exchange.Request },
        byte[] bytes => new { bytes },
        string text => new { @string = text },
        _ => new { json = JsonConvert.SerializeObject(value) },
    };
}
