using Newtonsoft.Json;
using Newtonsoft.Json.Linq;

namespace EngineHost;

static class Json
{
    static readonly JsonSerializerSettings Verbatim = new() { DateParseHandling = DateParseHandling.None, MaxDepth = null };

    /// <summary>Leaves text that looks like a date as it is.</summary>
    public static JToken Parse(string text) => JsonConvert.DeserializeObject<JToken>(text, Verbatim)!;
}

/// <summary>Tells the tests what happens, as JSON lines on standard output.</summary>
static class Report
{
    public static void Send(object news) => Console.WriteLine(JsonConvert.SerializeObject(news));
}
