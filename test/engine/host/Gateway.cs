using System.Collections.Concurrent;
using System.Net;
using Microsoft.AspNetCore.Http.Extensions;
using Microsoft.Azure.WebJobs;
using Microsoft.Azure.WebJobs.Host.Config;
using Newtonsoft.Json.Linq;

namespace EngineHost;

using Webhook = IAsyncConverter<HttpRequestMessage, HttpResponseMessage>;

/// <summary>Serves the app's routes and the extensions' webhooks on loopback. It asks for no key.</summary>
class Gateway : IWebHookProvider
{
    readonly WebApplication server;
    readonly ConcurrentDictionary<string, Webhook> webhooks = new(StringComparer.OrdinalIgnoreCase);
    readonly TaskCompletionSource<IJobHost> jobs = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Gateway(int port, IEnumerable<Function> functions)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, port));
        builder.Services.AddRouting();
        builder.Logging.SetMinimumLevel(LogLevel.Warning).AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace);
        server = builder.Build();
        foreach (var (name, trigger, _) in functions.Where(function => function.Trigger.Type == "httpTrigger"))
            server.MapMethods($"/api/{trigger.Route}", trigger.Methods!, context => CallRoute(name, context));
        server.Map("/runtime/webhooks/{extension}/{**rest}", CallWebhook);
        server.MapPost("/admin/functions/{name}", FireTimer);
    }

    Uri Address => new(server.Urls.Single());

    public async Task<Uri> Listen()
    {
        await server.StartAsync();
        return Address;
    }

    /// <summary>Requests wait until this is called.</summary>
    public void Open(IJobHost host) => jobs.SetResult(host);

    public Uri GetUrl(IExtensionConfigProvider extension)
    {
        var name = extension.GetType().GetCustomAttributes(false).OfType<Microsoft.Azure.WebJobs.Description.ExtensionAttribute>()
            .Single().ConfigurationSection.ToLowerInvariant();
        webhooks[name] = (Webhook)extension;
        return new Uri(Address, $"/runtime/webhooks/{name}");
    }

    async Task Call(string name, object trigger) =>
        await (await jobs.Task).CallAsync(name, new Dictionary<string, object> { [FunctionTypes.TriggerParameter] = trigger });

    Task FireTimer(HttpContext context) => Call((string)context.GetRouteValue("name")!, new TimerInfo(null, null));

    async Task CallRoute(string name, HttpContext context)
    {
        var (request, response) = (context.Request, context.Response);
        var body = await ReadBody(request);
        var exchange = new HttpExchange(new
        {
            method = request.Method,
            url = request.GetEncodedUrl(),
            headers = request.Headers.ToDictionary(header => header.Key.ToLowerInvariant(), header => header.Value.ToString()),
            @params = request.RouteValues,
            // The Functions host passes on no body whose length was not stated, and so loses a chunked one.
            body = request.ContentLength > 0 ? new { bytes = body } : null,
        });
        await Call(name, exchange);
        var answer = exchange.Response!;
        response.StatusCode = (int)answer["statusCode"]!;
        foreach (var (header, value) in (JObject)answer["headers"]!) response.Headers[header] = (string?)value;
        if ((byte[]?)answer.SelectToken("body.bytes") is { Length: > 0 } bytes) await response.Body.WriteAsync(bytes);
    }

    async Task CallWebhook(HttpContext context)
    {
        await jobs.Task;
        var request = new HttpRequestMessage(new HttpMethod(context.Request.Method), context.Request.GetEncodedUrl())
        {
            Content = new ByteArrayContent(await ReadBody(context.Request)),
        };
        foreach (var (header, values) in context.Request.Headers)
            _ = request.Headers.TryAddWithoutValidation(header, values.ToString())
                || request.Content.Headers.TryAddWithoutValidation(header, values.ToString());
        var answer = await webhooks[(string)context.GetRouteValue("extension")!].ConvertAsync(request, context.RequestAborted);
        context.Response.StatusCode = (int)answer.StatusCode;
        context.Response.ContentType = answer.Content.Headers.ContentType?.ToString();
        await answer.Content.CopyToAsync(context.Response.Body);
    }

    static async Task<byte[]> ReadBody(HttpRequest request)
    {
        using var body = new MemoryStream();
        await request.Body.CopyToAsync(body);
        return body.ToArray();
    }
}
